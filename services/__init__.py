"""The services behind the gateway. Each is reached through its package's public names only."""
