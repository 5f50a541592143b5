"""The first stage: any container to rows of text cells."""
