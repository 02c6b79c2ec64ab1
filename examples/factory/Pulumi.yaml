name: factory
description: Takes a mixed rack of PowerEdge servers from the factory to service
runtime: nodejs
