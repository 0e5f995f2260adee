export type { InputFile } from '../connector/file-format.ts';
