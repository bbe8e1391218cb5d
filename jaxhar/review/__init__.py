"""`jaxhar review`: a page on this computer, on which to look at logs and mend their description."""
