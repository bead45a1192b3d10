content: 0.95
confidence: 0.75
