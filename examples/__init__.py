"""The example study, which the pages offer to an empty repository."""
