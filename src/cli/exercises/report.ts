import type { Exercise, ExerciseContext, ExerciseResult, NamedExercise } from '../../../exercises/index.ts';
import { escapeHtml, htmlPage } from '../../api/html.ts';
import { harmless } from '../../core/terminal.ts';
import { DataFrame, type SparkSession } from '../../index.ts';
import { saveLocalText } from '../../storage/local-file-system.ts';
import { highlighted } from './highlight.ts';
import { REPORT_STYLE } from './report-style.ts';
import { learnersCode } from './source.ts';

const TITLE = 'Firesteel exercises';

const text = (given: string): string => escapeHtml(harmless(given));
const paragraph = (given: string): string => `<p class="said">${text(given.trim())}</p>`;

/** Twice, since a chart that is scaled down to a phone cannot be read. */
async function figure(
  spark: SparkSession,
  { x, y, title }: NonNullable<Exercise['chart']>,
  result: ExerciseResult,
): Promise<string> {
  const frame = (result instanceof DataFrame ? result : spark.createDataFrame(result as readonly object[])).untyped();
  const bars = await frame.count();
  const lying = (width: number): Promise<string> =>
    frame.plot.barh(x, y, { width, height: Math.min(110 + 22 * bars, 900) }).toSVG();
  const wide = bars > 6 ? await frame.plot.bar(x, y, { width: 560, height: 320 }).toSVG() : await lying(560);
  return `<figure><figcaption>${text(title)}</figcaption><div class="wide">${wide}</div><div class="narrow">${await lying(350)}</div></figure>`;
}

/** One page of all that the exercises print, with their code and charts. */
export class Report {
  private readonly links: string[] = [];
  private readonly sections: string[] = [];
  private blocks: string[] = [];

  constructor(
    private readonly path: string,
    private readonly aboutData: string,
  ) {}

  /** The same context, which also prints to the page. */
  recording(context: ExerciseContext, maxRows: number): ExerciseContext {
    return {
      ...context,
      say: (line) => {
        this.blocks.push(paragraph(line));
        return context.say(line);
      },
      show: async (frame, rows = maxRows) => {
        this.blocks.push(`<div class="table" tabindex="0">${await frame.toHTML(rows)}</div>`);
        await context.show(frame, rows);
      },
      printSchema: async (frame) => {
        this.blocks.push(`<pre tabindex="0">${text((await frame.schema()).treeString().trimEnd())}</pre>`);
        await context.printSchema(frame);
      },
    };
  }

  /** Ends an exercise's section. One that did not run has no result. */
  async add(spark: SparkSession, exercise: NamedExercise, result: ExerciseResult | undefined): Promise<void> {
    const { name, title, task, chart } = exercise;
    const code = await learnersCode(name);
    const id = `exercise-${name}`;
    this.links.push(`<li><a href="#${id}"><b>${name}</b> ${text(title)}</a></li>`);
    this.sections.push(`<section id="${id}">
<h2><b>${name}</b> ${text(title)}</h2>
<p class="task">${text(task)}</p>
<div class="sides">
<div><h3>${exercise.check ? `A solution, which can be pasted over the starter exercise-${name}.ts` : 'Code'}</h3><pre class="code" tabindex="0"><code>${highlighted(code.trimEnd())}</code></pre></div>
<div><h3>Result</h3>
${chart && result ? await figure(spark, chart, result) : ''}
${this.blocks.join('\n')}
</div>
</div>
</section>`);
    this.blocks = [];
  }

  async save(): Promise<void> {
    const head = `<header><h1>${TITLE}</h1>${paragraph(this.aboutData)}<nav><ul>${this.links.join('')}</ul></nav></header>`;
    await saveLocalText(
      this.path,
      htmlPage(TITLE, REPORT_STYLE, `${head}\n<main>\n${this.sections.join('\n')}\n</main>`),
    );
  }
}
