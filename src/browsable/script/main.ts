// The pages' script. Its parts listen on the document, since a write replaces the body.
import './widgets.js';
import './navigation.js';
import './forms.js';
import './lists.js';
import './deletion.js';
import './pickers.js';
import './sign-in.js';

document.documentElement.classList.add('js');
