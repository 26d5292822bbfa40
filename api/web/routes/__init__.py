"""The routes of the pages, with one module for each group of pages."""
