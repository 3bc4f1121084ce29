"""Files to frames: reading, elements, molecules, boxes, shells, writing."""
