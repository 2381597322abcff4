// npm runs `prepare`, and no other script, to make a package of a git URL. It also runs it after each
// `npm install` in a checkout, where it must do nothing. This variable of npm's tells the two apart.
import {execSync} from 'node:child_process';

const {_PACOTE_NO_PREPARE_: fromGit, ...env} = process.env;
if (fromGit) execSync('npm run stage', {env, stdio: 'inherit'});
