"""Run folders, manifests, signatures and exports."""
