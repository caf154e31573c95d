"""The report's sections. Each file has `section(study)`, which gives None where it does not apply to the model."""
