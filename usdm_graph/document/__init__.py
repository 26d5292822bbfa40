"""The USDM document: its schema, its tree of objects, and how its values are read and worded."""
