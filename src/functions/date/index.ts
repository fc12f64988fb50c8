/** The date and time functions. Each reads a time value, applies modifiers from left to right, and writes the result. */
import { TextBuilder } from '../../value/text-builder.js';
import { makeReal, type SqlValue } from '../../value/value.js';
import { terminatedText } from '../characters.js';
import { scalar } from '../define.js';
import type { CallSite, ScalarFunction } from '../definition.js';
import { formatReal } from '../printf.js';
import { applyModifier } from './modifiers.js';
import {
  addMonths,
  type CalendarDate,
  type ClockTime,
  DAY,
  dateOfDay,
  dayNumberAt,
  instantOf,
  isInRange,
  type Moment,
  SECOND,
  timeOfDay,
  UNIX_EPOCH,
} from './moment.js';
import { currentMoment, parseMoment } from './parse.js';

function evaluate(site: CallSite, name: string, values: readonly SqlValue[]): Moment | null {
  if (values.length === 0) return currentMoment(site, name);
  const moment = parseMoment(site, name, values[0]);
  if (moment === null) return null;
  // Only a date without modifiers is carried past the end of its month.
  if (values.length === 1 && moment.writtenDate !== null && moment.writtenDate.day > 28) moment.writtenDate = null;
  for (let index = 1; index < values.length; index++) {
    if (values[index] === null) return null;
    if (!applyModifier(site, name, moment, terminatedText(site, values[index]), index === 1)) return null;
  }
  return isInRange(moment.instant) ? moment : null;
}

function twoDigits(value: number, filler: string = '0'): string {
  return value >= 0 && value < 10 ? filler + value : `${value}`;
}

/** Four characters, of which a minus sign is one. */
function yearText(year: number): string {
  return year < 0 ? `-${String(-year).padStart(3, '0')}` : String(year).padStart(4, '0');
}

function dateText({ year, month, day }: CalendarDate): string {
  return `${year < 0 ? '-' : ''}${yearText(Math.abs(year))}-${twoDigits(month)}-${twoDigits(day)}`;
}

function timeText({ hour, minute, seconds }: ClockTime, showsFraction: boolean): string {
  const secondsText = showsFraction
    ? (Math.trunc(seconds * SECOND + 0.5) / SECOND).toFixed(3).padStart(6, '0')
    : twoDigits(Math.trunc(seconds));
  return `${twoDigits(hour)}:${twoDigits(minute)}:${secondsText}`;
}

function unixSeconds(moment: Moment): number {
  const seconds = (moment.instant - UNIX_EPOCH) / SECOND;
  return moment.showsFraction ? seconds : Math.floor(seconds);
}

/** Days from 1 January of a year to `daysLater` days after a moment. */
function daysIntoYear(moment: Moment, year: number, daysLater: number): number {
  const days = Math.round((moment.instant - instantOf({ year, month: 1, day: 1 }, moment.time)) / DAY);
  return Math.max(0, days + daysLater);
}

/** The fields that count weeks and days. Julian day 0 was a Monday. */
function calendarField(letter: string, moment: Moment, date: CalendarDate): string | null {
  const today = dayNumberAt(moment.instant);
  const daysAfterMonday = today % 7;
  const daysAfterSunday = (today + 1) % 7;
  const daysAfterNewYear = daysIntoYear(moment, date.year, 0);
  // An ISO week belongs to the year of its Thursday.
  const thursday = today - daysAfterMonday + 3;
  switch (letter) {
    case 'j':
      return String(daysAfterNewYear + 1).padStart(3, '0');
    case 'u':
      return `${daysAfterMonday + 1}`;
    case 'w':
      return `${daysAfterSunday}`;
    case 'U':
      return twoDigits(Math.floor((daysAfterNewYear - daysAfterSunday + 7) / 7));
    case 'W':
      return twoDigits(Math.floor((daysAfterNewYear - daysAfterMonday + 7) / 7));
    case 'V':
      return twoDigits(Math.trunc(daysIntoYear(moment, dateOfDay(thursday).year, thursday - today) / 7) + 1);
    case 'G':
      return yearText(dateOfDay(thursday).year);
    case 'g':
      return twoDigits(dateOfDay(thursday).year % 100);
    default:
      return null;
  }
}

function field(letter: string, moment: Moment, date: CalendarDate, time: ClockTime): string | null {
  switch (letter) {
    case 'Y':
      return yearText(date.year);
    case 'm':
      return twoDigits(date.month);
    case 'd':
      return twoDigits(date.day);
    case 'e':
      return twoDigits(date.day, ' ');
    case 'F':
      return `${yearText(date.year)}-${twoDigits(date.month)}-${twoDigits(date.day)}`;
    case 'H':
      return twoDigits(time.hour);
    case 'k':
      return twoDigits(time.hour, ' ');
    case 'I':
      return twoDigits(time.hour % 12 || 12);
    case 'l':
      return twoDigits(time.hour % 12 || 12, ' ');
    case 'p':
      return time.hour < 12 ? 'AM' : 'PM';
    case 'P':
      return time.hour < 12 ? 'am' : 'pm';
    case 'M':
      return twoDigits(time.minute);
    case 'S':
      return twoDigits(Math.trunc(time.seconds));
    case 'f':
      return formatReal(time.seconds, { flags: '0', width: 6, precision: 3, letter: 'f' });
    case 'R':
      return `${twoDigits(time.hour)}:${twoDigits(time.minute)}`;
    case 'T':
      return timeText(time, false);
    case 's':
      return unixSeconds(moment).toFixed(moment.showsFraction ? 3 : 0);
    case 'J':
      return formatReal(moment.instant / DAY, { flags: '', width: 0, precision: 16, letter: 'g' });
    case '%':
      return '%';
    default:
      return calendarField(letter, moment, date);
  }
}

function strftime(site: CallSite, format: SqlValue = null, ...values: SqlValue[]): SqlValue {
  const moment = format === null ? null : evaluate(site, 'strftime', values);
  if (moment === null) return null;
  const template = terminatedText(site, format);
  const { date, time } = moment;
  const output = new TextBuilder();
  let position = 0;
  for (let mark = template.indexOf('%'); mark >= 0; mark = template.indexOf('%', position)) {
    const text = field(template.charAt(mark + 1), moment, date, time);
    if (text === null) return null;
    output.add(template.slice(position, mark) + text);
    position = mark + 2;
  }
  output.add(template.slice(position));
  return output.text();
}

/** The modifier that takes `origin` to `target`: as many whole months as fit, then days and time. */
function timeDifference(site: CallSite, targetValue: SqlValue, originValue: SqlValue): SqlValue {
  const target = evaluate(site, 'timediff', [targetValue]);
  const origin = target === null ? null : evaluate(site, 'timediff', [originValue]);
  if (target === null || origin === null) return null;
  const sign = target.instant >= origin.instant ? 1 : -1;
  const { date, time } = origin;
  const remainderAfter = (months: number): number =>
    sign * (target.instant - instantOf(addMonths(date, sign * months), time));
  let months = sign * ((target.date.year - date.year) * 12 + target.date.month - date.month);
  let remainder = months === 0 ? sign * (target.instant - origin.instant) : remainderAfter(months);
  while (remainder < 0) remainder = remainderAfter(--months);
  const span = dateText({ year: Math.floor(months / 12), month: months % 12, day: Math.floor(remainder / DAY) });
  return `${sign > 0 ? '+' : '-'}${span} ${timeText(timeOfDay(remainder % DAY), true)}`;
}

export function dateFunctions(): ScalarFunction[] {
  const date = (moment: Moment): string => dateText(moment.date);
  const time = (moment: Moment): string => timeText(moment.time, moment.showsFraction);
  const dateTime = (moment: Moment): string => `${date(moment)} ${time(moment)}`;
  const writing = (name: string, write: (moment: Moment) => SqlValue): ScalarFunction =>
    scalar(name, [0, Infinity], (site, ...values) => {
      const moment = evaluate(site, name, values);
      return moment === null ? null : write(moment);
    });
  const current = (name: string, write: (moment: Moment) => SqlValue): ScalarFunction =>
    scalar(name, 0, (site) => write(currentMoment(site, name)), 'statement');
  return [
    writing('date', date),
    writing('time', time),
    writing('datetime', dateTime),
    writing('julianday', (moment) => makeReal(moment.instant / DAY)),
    writing('unixepoch', (moment) => (moment.showsFraction ? makeReal(unixSeconds(moment)) : unixSeconds(moment))),
    scalar('strftime', [0, Infinity], strftime),
    scalar('timediff', 2, timeDifference),
    current('current_date', date),
    current('current_time', time),
    current('current_timestamp', dateTime),
  ];
}
