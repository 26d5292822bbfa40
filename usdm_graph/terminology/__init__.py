"""Offline look-up of CDISC terminology, biomedical concepts, places and languages."""
