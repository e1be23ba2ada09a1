# Written by gr-aofdm 0.1.0. Do not change it.
samples: 603036
frames_passed: 5
frames_failed: 0
payload_bytes: 5194
warnings: []
