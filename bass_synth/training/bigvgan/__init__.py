"""Fine-tuning BigVGAN, or training a small one from random weights."""
