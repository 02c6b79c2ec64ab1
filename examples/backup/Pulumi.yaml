name: idrac-backup
description: Saves a profile from which the server can be restored.
runtime: nodejs
main: index.ts
