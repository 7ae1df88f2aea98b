"""The methods in use today, which the catchment model is measured against in any country."""
