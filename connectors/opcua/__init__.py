"""OPC UA: the session, certificates, polling and browsing."""
