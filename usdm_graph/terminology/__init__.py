"""CDISC terminology, biomedical concepts, places and languages, with no network."""
