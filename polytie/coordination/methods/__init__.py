"""The coordinators, each a bare loop over rounds."""
