"""The routes and replies of batteries."""
