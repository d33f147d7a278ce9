"""Our own CDCL engine, built for very many small queries near a known model."""
