"""Making a mesh: of a block with its cavities, or within any outline; and the snow band on top."""
