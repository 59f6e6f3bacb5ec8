"""The gateway: routes, schemas and the command line."""
