"""The paper's evaluation (Sects. 3.3 and 4 of Mapiam et al. 2022) on any network. Start at `study`."""
