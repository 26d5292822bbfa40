"""From the sheets of a book to a study: the declared sheets, and the few that need code."""
