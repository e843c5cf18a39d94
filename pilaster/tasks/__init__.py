"""One simulation: materials, section, the OpenSees column and the process that runs it."""
