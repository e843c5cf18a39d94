"""What to compute: columns, random variables and designs, and the reading of users' files."""
