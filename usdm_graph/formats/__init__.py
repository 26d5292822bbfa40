"""The file formats: workbooks, USDM JSON of any version, registry records and SDTM datasets."""
