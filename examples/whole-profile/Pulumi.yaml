name: idrac-whole-profile
description: Keeps a server at a profile file, with one value of its own.
runtime: nodejs
main: index.ts
