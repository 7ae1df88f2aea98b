"""A mean and a map when high or low values are the likelier to be missing."""
