"""What is particular to the UK: the Flood Estimation Handbook's methods, descriptors and files."""
