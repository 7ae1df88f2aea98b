"""A folder for each kind of study, with its schema, example, page and own model code. None imports another."""
