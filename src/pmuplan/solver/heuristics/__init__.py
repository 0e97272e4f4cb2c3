"""Quick choices and quick bounds, for while a proof is not at hand."""
