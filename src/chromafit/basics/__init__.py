"""What every part uses: errors, hashes, locks, paths and registries."""
