content: 0.90
confidence: 0.95
