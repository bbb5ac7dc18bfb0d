"""From frames to findings. Both front ends share these rules, which know no host and do no I/O."""
