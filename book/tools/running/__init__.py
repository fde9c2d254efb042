"""Running chapters: in place for the book, or on a copy with other parameters."""
