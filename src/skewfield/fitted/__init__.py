"""What every fitted result offers: a summary, a dictionary, a plot, and a file to keep it in."""
