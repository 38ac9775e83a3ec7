// The process in which `PluginCompiler` runs the bundler at start-up. It ends with its parent.
import { compile } from './compile.js';
import type { CompileRequest } from './compiler.js';

process.on(
  'message',
  ({ id, request }: { id: number; request: CompileRequest }) =>
    void compile(request).then((compiled) => process.send?.({ id, compiled })),
);
process.on('disconnect', () => process.exit());
