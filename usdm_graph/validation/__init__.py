"""Finding what is wrong with a study, reporting it, and mending what is safe to mend."""
