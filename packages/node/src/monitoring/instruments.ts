import {Counter, Gauge, Histogram, Registry} from 'prom-client';

/** Brings some gauges up to date, before a scrape. */
export type Refresh = () => void | Promise<void>;

/** Makes metrics in a registry of their own, since one process may run several nodes. */
export class Instruments {
  readonly registry = new Registry();

  gauge(name: string, help: string, labelNames: string[] = []): Gauge {
    return new Gauge({name, help, labelNames, registers: [this.registry]});
  }

  counter(name: string, help: string, labelNames: string[] = []): Counter {
    return new Counter({name, help, labelNames, registers: [this.registry]});
  }

  histogram(name: string, help: string, labelNames: string[], buckets: number[]): Histogram {
    return new Histogram({name, help, labelNames, buckets, registers: [this.registry]});
  }

  /** A gauge without labels that is read at each scrape. */
  reading(name: string, help: string, read: () => number): void {
    const gauge: Gauge = new Gauge({
      name,
      help,
      registers: [this.registry],
      collect: () => gauge.set(read()),
    });
  }

  /** The same for a count that something else keeps. */
  total(name: string, help: string, read: () => number): void {
    const collect = (): void => {
      counter.reset();
      counter.inc(read());
    };
    const counter: Counter = new Counter({name, help, registers: [this.registry], collect});
  }
}
