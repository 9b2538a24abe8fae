"""From robot files to links, joints, shapes and sphere models."""
