"""Users' files turned into sites, components, monitoring sets and levels."""
