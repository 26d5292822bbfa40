"""The forms that a cell's text can take. Each parser is a pure function that raises ParseError."""
