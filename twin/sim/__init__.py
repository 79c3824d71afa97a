"""The SimPy processes of a run, and how they meet."""
