"""OPC XML-DA 1.01, reading only: SOAP messages, polling and browsing."""
