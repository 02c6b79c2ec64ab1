name: idrac-repository-update
description: Updates firmware from a repository on an NFS share.
runtime: nodejs
main: index.ts
