"""Area-exceedance hazard curves, under isotropic and anisotropic correlation."""
