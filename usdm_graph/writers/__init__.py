"""From a study to files that are more than its document or graph: workbooks and SDTM datasets."""
