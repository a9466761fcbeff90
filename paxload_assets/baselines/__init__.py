"""What the default model is compared with: balancing, and the published method. Frames in and out."""
