"""Many studies: importing them into a repository, reaching one on a server, and reviewing them."""
