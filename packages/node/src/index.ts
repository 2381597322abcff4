/**
 * One node: it reads the configuration, gives the packages below their real clock, disk and network, and starts
 * and stops them in order. `assemble` is the part that a test or a simulation can run on fakes of those.
 */
export {assemble, type Assembly, type Hardware} from './assemble.ts';
export {readConfig, type NodeConfig} from './config/config.ts';
export {ConfigError} from './config/error.ts';
export type {ServeFlags} from './config/flags.ts';
export type {Variables} from './config/reader.ts';
export type {Host} from './hardware.ts';
export {createLogger} from './logger.ts';
export {recoverCluster} from './recover.ts';
export {startNode, type RunningNode} from './start.ts';
export {VERSION} from './version.ts';
