"""The default price model: an online ensemble of lassos and small nets."""
