"""Every smallest treatment that is proven to work."""
