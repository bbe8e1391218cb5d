"""From a description and the rows of its files to recordings. Nothing is guessed here."""
