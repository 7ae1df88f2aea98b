"""One variable predicted with the help of others, from a joint covariance that depends on direction."""
