/** The aggregates that gather rows into an array or an object. */
import { checkTextLength } from '../../value/convert.js';
import { TextBuilder } from '../../value/text-builder.js';
import { terminatedText } from '../characters.js';
import { type Accumulator, type CallSite, type MarkedValue, withoutMark } from '../definition.js';
import { quoteString } from './strings.js';
import { textResult, valueToText } from './values.js';

/** Holds the JSON text of its children, oldest first. */
class Group {
  private readonly children = new TextBuilder();

  constructor(
    private readonly brackets: string,
    private readonly isBinary: boolean,
  ) {}

  protected add(child: string): void {
    if (this.children.length > 0) this.children.add(',');
    this.children.add(child);
  }

  protected dropOldest(child: string): void {
    this.children.drop(child.length + 1);
  }

  result(): MarkedValue {
    checkTextLength(this.children.length + 2);
    return textResult(this.brackets[0] + this.children.text() + this.brackets[1], this.isBinary);
  }
}

export class ArrayGroup extends Group implements Accumulator {
  constructor(isBinary: boolean) {
    super('[]', isBinary);
  }

  step(value: MarkedValue): void {
    this.add(valueToText(value));
  }

  inverse(value: MarkedValue): void {
    this.dropOldest(valueToText(value));
  }
}

/** Rows with a NULL key are left out. */
export class ObjectGroup extends Group implements Accumulator {
  constructor(
    private readonly site: CallSite,
    isBinary: boolean,
  ) {
    super('{}', isBinary);
  }

  private member(key: MarkedValue, value: MarkedValue): string {
    const label = quoteString(terminatedText(this.site, withoutMark(key)));
    const text = valueToText(value);
    checkTextLength(label.length + text.length + 1);
    return `${label}:${text}`;
  }

  step(key: MarkedValue, value: MarkedValue): void {
    if (key !== null) this.add(this.member(key, value));
  }

  inverse(key: MarkedValue, value: MarkedValue): void {
    if (key !== null) this.dropOldest(this.member(key, value));
  }
}
