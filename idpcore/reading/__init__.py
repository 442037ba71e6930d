"""Files and frames to tables of counts."""
