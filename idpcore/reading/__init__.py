"""Files and frames to tables of counts. `pipeline` shows the stages in their order."""
