"""All that differs by kind of asset. Each package here declares one `AssetKind`."""
