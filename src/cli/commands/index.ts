import type { Command } from '../command.ts';
import { copyCommand } from './copy.ts';
import { exerciseCommand } from './exercise.ts';
import { indexCommand } from './index-command.ts';
import { shellCommand } from './shell.ts';
import { showCommand } from './show.ts';
import { sqlCommand } from './sql.ts';
import { submitCommand } from './submit.ts';
import { syncCommand } from './sync.ts';

export const commands: readonly Command[] = [
  exerciseCommand,
  showCommand,
  sqlCommand,
  indexCommand,
  syncCommand,
  copyCommand,
  submitCommand,
  shellCommand,
];
