"""From a case to a mesh, its conditions and its first state, with every refusal before the first step."""
