import type { Command } from '../command.ts';
import { exerciseCommand } from './exercise.ts';

export const commands: readonly Command[] = [exerciseCommand];
