"""That the sections of a site file agree with each other."""
