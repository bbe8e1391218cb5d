"""All that is guessed from names: of columns, files, folders and labels."""
