"""What a run is: the files of its folder, the checks on them, and the objects that read them."""
