"""Workers on the machines of a Dask cluster. Dask does the launching, the transport and TLS."""
