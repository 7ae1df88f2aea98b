"""The pages of the kinds of study."""
